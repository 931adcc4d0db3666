package dev.quintab.core.layout;

/** Is told of each change to a stored table. The change has begun by then, so it must not throw. */
@FunctionalInterface
public interface ChangeListener {
  /**
   * Takes one change. A removal has no value, and a clear has no key either.
   *
   * @param digestChange what the change adds to the table's digest
   */
  void changed(Change kind, long key, long value, long digestChange);
}
