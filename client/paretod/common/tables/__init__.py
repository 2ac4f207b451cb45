"""Tables as people save them. The client reads data with this, and the service reads fronts."""
