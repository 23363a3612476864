"""What guards a server on the internet: the content security policy, and rate limits."""
