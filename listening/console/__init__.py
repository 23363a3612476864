"""The researcher's and admin's pages. Each view parses, calls one service, and responds."""
