package dev.quintab.cli.text;

/**
 * A line of the input, without its end.
 *
 * @param number from 1
 */
record Line(long number, String text) {}
