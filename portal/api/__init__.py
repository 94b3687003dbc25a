"""The root of the REST API, and the schemas that apps share. The routes are in each app's `api`."""
