"""The only code that knows where the bytes of records lie. It takes ids and paths, and knows no model.

| Module    | In the data folder | Holds                                             |
|-----------|--------------------|---------------------------------------------------|
| `uploads` | uploads/           | Bytes on their way in                             |
|           | submissions/       | Each uploaded package, which never changes        |
| `stores`  | aips/              | AIPs. Each kind of store is a module `KIND_store` |
| `dips`    | dips/              | DIPs, until they expire                           |
| `cache`   | cache/             | Finding aids, which can be written again          |
| `disk`    |                    | The folder itself: free space, leftovers, backups |

`replicas` opens the further stores, each under a `time_limit`. `names` tries out a replica's file system.
The engine reads and writes files by path, so an app may pass it a path that it got here.
"""
