"""What every search over instances needs: ways to draw and change them, and a driver of rounds."""
