"""What comes out of a study, and ratings that come in from elsewhere."""
