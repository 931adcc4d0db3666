package dev.quintab.cli.input;

/**
 * A line of the input.
 *
 * @param number from 1
 * @param text without its end
 * @param end empty for a last line that has none
 */
record Line(long number, String text, String end) {
  /** This line from a place on. */
  Line from(int start) {
    return new Line(number, text.substring(start), end);
  }
}
