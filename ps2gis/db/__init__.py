"""Private. The server, connections, schema, snapshots and spatial SQL."""
