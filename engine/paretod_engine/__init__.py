"""The mathematics of paretod: arrays in, arrays out, every objective minimised."""
