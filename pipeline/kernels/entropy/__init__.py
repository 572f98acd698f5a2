"""The test `entropy`, and the kneading sequences that it rests on."""
