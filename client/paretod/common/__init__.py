"""What the client and the service share, so that every door reads input by the same rules.

It is not for users, and may change in any release. The service imports no private module.
"""
