"""CareFirst's Patient-Centered Medical Home program for adults."""
