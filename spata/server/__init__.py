"""Starting and stopping the service's processes. `api` and `worker` are run by name, never imported."""
