package dev.quintab.internal.journal;

/**
 * Frames that follow each other in a journal, both in its file and in their numbers.
 *
 * @param peak the most entries that the index has at any point of them
 */
record Run(long start, long end, long firstNumber, Frame last, long peak) {}
