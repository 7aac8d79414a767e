"""Legend definitions that ship with scic."""
