"""Runs, their evaluations, and campaigns, in a SQLite file or in a PostgreSQL database.

This is the contract. tests/service/store/test_contract.py holds both databases to it.

- Each method is one transaction. A reader sees all of a write or none of it.
- A write that has returned is kept, even through a power cut unless it was made without `sync`.
- A failure is a `StoreError`, and changes nothing. The exception is `StoreUnavailable`, after which
  a write may or may not have been made.
- One server's writes to one run are made, and return, in the order in which they were called.
- `Store.runs` and `Store.campaigns` reach only what their caller may see. Anything else is treated
  as if it did not exist.
- A run has an epoch, which rises whenever it is resumed or passes to another replica. A write with
  an earlier epoch raises `RunMoved`.
"""
