"""What the sections that measure over HTTP share: servers, a load client and its requests."""
