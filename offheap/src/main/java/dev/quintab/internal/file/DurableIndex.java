package dev.quintab.internal.file;

import dev.quintab.FileIndex;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.store.Store;
import java.io.IOException;

/** An index over a stored image. */
public final class DurableIndex extends TableIndex implements FileIndex {
  private final Store store;

  public DurableIndex(Store store) {
    super(store, Snapshots::write);
    this.store = store;
  }

  @Override
  public void sync() throws IOException {
    store.sync();
  }
}
