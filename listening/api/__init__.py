"""The REST API. A view parses, calls the service that the pages call, and responds."""
