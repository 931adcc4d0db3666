package dev.quintab.cli.input;

import org.jspecify.annotations.Nullable;

/** A fault of one row, which {@code --skip-bad-rows} passes over. */
final class BadRowException extends Exception {
  private static final long serialVersionUID = 1;

  private final int column;
  private final boolean hasRemedy;

  BadRowException(int column, @Nullable String cause) {
    this(column, cause, "");
  }

  /** Takes a sentence that names an option which would read the row, or an empty one. */
  BadRowException(int column, @Nullable String cause, String remedy) {
    super(remedy.isEmpty() ? cause : cause + ". " + remedy, null, false, false);
    this.column = column;
    hasRemedy = !remedy.isEmpty();
  }

  /** The column at fault, from 0. */
  int column() {
    return column;
  }

  boolean hasRemedy() {
    return hasRemedy;
  }
}
