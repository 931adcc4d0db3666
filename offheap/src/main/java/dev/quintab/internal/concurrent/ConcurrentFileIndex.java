package dev.quintab.internal.concurrent;

import dev.quintab.FileIndex;
import dev.quintab.Transaction;
import dev.quintab.internal.file.DurableIndex;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.lookup.SnapshotWriter;
import java.io.IOException;

/** A concurrent index over a stored image. */
public final class ConcurrentFileIndex extends ConcurrentIndex implements FileIndex {
  private final DurableIndex file;

  public ConcurrentFileIndex(DurableIndex file, SnapshotWriter snapshots) {
    super(new TableIndex[] {file}, 0, snapshots);
    this.file = file;
  }

  @Override
  public void sync() throws IOException {
    file.sync();
  }

  @Override
  public Transaction begin() {
    return file.begin(removalMarker);
  }
}
