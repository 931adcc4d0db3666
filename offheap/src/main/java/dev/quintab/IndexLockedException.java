package dev.quintab;

import java.io.IOException;

/** Another writer, in this process or another, has the index open. */
public final class IndexLockedException extends IOException {
  private static final long serialVersionUID = 1;

  /** Makes one whose message names the file. */
  public IndexLockedException(String message) {
    super(message);
  }
}
