"""Chart definitions that ship with scic."""
