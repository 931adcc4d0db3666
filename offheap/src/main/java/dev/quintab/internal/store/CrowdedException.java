package dev.quintab.internal.store;

/** The mixer of {@code ADAPTIVE} has failed in mid-commit. It never reaches a user. */
final class CrowdedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  CrowdedException() {
    super(null, null, false, false);
  }
}
