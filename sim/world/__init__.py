"""The chair, the room and the model rider."""
