// Writes depth alone: for shadow maps, and so that each visible wall pixel is decoded once.
void main() {}
