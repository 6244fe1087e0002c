"""What the routes of groups share: the `keeper` of this process, their `models`, and the `event_stream`."""
