"""The painters that serve only stored legends. They are frozen: change none, so that those charts keep their look."""
