"""Questions about a result: how it arose, what moves it, and how it differs from another."""
