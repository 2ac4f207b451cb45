"""Where searches and costly calls compute: in processes that can be paused, measured and killed."""
