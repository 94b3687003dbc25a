"""Background work that survives dead workers and a lost broker.

A job is a row, written by `queueing.enqueue` in the transaction that calls for it. A message only wakes a
worker, which claims the first due row of its queue and renews a lease on it while it works. The sweep frees
lapsed leases and wakes workers again. So a job may start more than once, and a handler writes its results
inside `claim.finishing()`, which only one of those runs can pass:

    @handler("archive", ARCHIVING, give_up=mark_failed)
    def archive(claim: Claim) -> None:
        ...  # slow work that is harmless to repeat
        with claim.finishing():
            ...  # database writes

Workers find an app's handlers in its module `jobs`. This package imports no app: all it knows of a job's
submission is a row to lock.
"""
