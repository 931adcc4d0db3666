package dev.quintab.cli.text;

import org.jspecify.annotations.Nullable;

/** A fault of one row, which {@code --skip-bad-rows} passes over. */
final class BadRowException extends Exception {
  private static final long serialVersionUID = 1;

  private final int column;

  BadRowException(int column, @Nullable String cause) {
    super(cause, null, false, false);
    this.column = column;
  }

  /** The column at fault, from 0. */
  int column() {
    return column;
  }
}
