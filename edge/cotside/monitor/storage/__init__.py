"""What a monitor keeps in its folder."""
