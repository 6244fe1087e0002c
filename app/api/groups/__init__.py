"""What the routes of groups share: the `coordinator` of this process, their `models`, and the `event_stream`."""
