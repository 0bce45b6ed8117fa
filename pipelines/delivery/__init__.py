"""Gets messages to people, from an outbox."""
