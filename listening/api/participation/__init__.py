"""A participant's way through a study, for front ends other than Concord's own pages."""
