package dev.quintab;

import java.io.IOException;

/** A file or buffer is not a whole Quintab index: it is foreign, cut short or changed. */
public final class DamagedIndexException extends IOException {
  private static final long serialVersionUID = 1;

  /** Makes one whose message names the file and the cause. */
  public DamagedIndexException(String message) {
    super(message);
  }
}
