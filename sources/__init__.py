"""Outside files to tidy, checked observations. Internal."""
