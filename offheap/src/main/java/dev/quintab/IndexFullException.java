package dev.quintab;

/** An index cannot get the room that it needs. It keeps the entries that it had. */
public final class IndexFullException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  /** Makes one whose message names the limit that was met. */
  public IndexFullException(String message) {
    super(message);
  }
}
