"""The changes to a submission, each in one function that pages, API and jobs all call.

The caller has found the submission through `access`. A service brings it up to date, changes it, and
writes the history, or raises `Refused` and changes nothing.
"""
