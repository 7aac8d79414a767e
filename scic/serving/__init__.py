"""`scic serve`: a folder of charts over HTTP. It needs the extra `serve`."""
