package dev.quintab.internal.store;

/**
 * An insertion into a growing table needs a chunk that the table has given up, and nothing has
 * changed. A few more steps move the key's home too, so this never reaches a user.
 */
public final class GrowthInTheWayException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public GrowthInTheWayException() {
    super(null, null, false, false);
  }
}
