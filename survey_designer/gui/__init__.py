"""The dock, the drag tool and the live maps."""
