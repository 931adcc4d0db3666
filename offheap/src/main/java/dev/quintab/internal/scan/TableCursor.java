package dev.quintab.internal.scan;

import dev.quintab.LongIndex;
import dev.quintab.internal.lookup.AbstractLookup;
import dev.quintab.internal.lookup.FailFastCursor;

/** A {@link Walk} as a cursor. It changes the index by key, so entries may shift under it. */
final class TableCursor implements FailFastCursor {
  private final TableLookup lookup;
  private final Walk walk;
  private boolean onEntry;

  TableCursor(TableLookup lookup) {
    this.lookup = lookup;
    this.walk = new Walk().startRemoving(lookup);
  }

  @Override
  public boolean next() {
    onEntry = walk.next();
    return onEntry;
  }

  @Override
  public long key() {
    walk.checkStillOpen();
    AbstractLookup.checkOnEntry(onEntry);
    return walk.key();
  }

  @Override
  public long value() {
    walk.checkStillOpen();
    AbstractLookup.checkOnEntry(onEntry);
    return walk.value();
  }

  @Override
  public void setValue(long value) {
    writable().replace(key(), value);
  }

  @Override
  public void remove() {
    writable();
    removeVisited(key());
    onEntry = false;
  }

  @Override
  public void removeVisited(long key) {
    writable().remove(key);
    walk.acceptChange();
  }

  @Override
  public void checkUndisturbed() {
    walk.checkUndisturbed();
  }

  private LongIndex writable() {
    walk.checkUndisturbed();
    return lookup.writable();
  }
}
