package dev.quintab.internal.concurrent;

import dev.quintab.FileIndex;
import dev.quintab.internal.file.DurableIndex;
import dev.quintab.internal.index.TableIndex;
import java.io.IOException;

/** A concurrent index over a stored image. */
public final class ConcurrentFileIndex extends ConcurrentIndex implements FileIndex {
  private final DurableIndex file;

  public ConcurrentFileIndex(DurableIndex file) {
    super(new TableIndex[] {file}, 0);
    this.file = file;
  }

  @Override
  public void sync() throws IOException {
    file.sync();
  }
}
