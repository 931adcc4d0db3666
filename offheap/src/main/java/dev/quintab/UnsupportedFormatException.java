package dev.quintab;

import java.io.IOException;

/** An index has a format version or a feature that only a later release knows. */
public final class UnsupportedFormatException extends IOException {
  private static final long serialVersionUID = 1;

  /** Makes one whose message names the version or the feature. */
  public UnsupportedFormatException(String message) {
    super(message);
  }
}
