"""The panel's menus, one a file."""
