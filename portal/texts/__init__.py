"""The text of the files: kept once for a submission and its holdings, searched, and reviewed.

All of it is a cache, which a worker fills again from the AIPs. Decisions about it are amendments.
"""
