"""What has been decided about a fonds since archiving. No AIP changes: the ledger lies beside them.

`decisions` has the kinds of decision and their replay. `entries` has the bags that hold them, and the head.
`folder` reads and writes those in a store.
"""
