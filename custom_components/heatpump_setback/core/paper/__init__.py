"""The learner of Ruelens et al. 2015; may import `planning` and what lies below it."""
