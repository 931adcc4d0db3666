package dev.quintab.internal.file;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.LedgerLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.settings.Shape;

/**
 * A table in a reader's own memory, which answers in place of a file's until a writer has recovered
 * that. Its ledger is of the stored kind, so that it has a digest.
 */
public final class StandIn implements Resource {
  private final Block memory;
  private final Table table;

  /** Makes an empty one, or throws {@link dev.quintab.IndexFullException}. */
  public StandIn(Shape shape) {
    long start = CacheLine.align(LedgerLayout.LENGTH, NativeAllocator.ALIGNMENT);
    memory = NativeAllocator.INSTANCE.allocate(start + shape.tableBytes());
    Span words = memory.span().slice(0, LedgerLayout.LENGTH);
    // Its first word is the placement, which stays 0.
    Ledger ledger = Ledger.stored(words, words, 0);
    table = shape.over(Region.of(memory.span().slice(start, shape.tableBytes())), ledger, 0);
  }

  public Table table() {
    return table;
  }

  long bytes() {
    return memory.span().bytes();
  }

  @Override
  public void free() {
    memory.free();
  }
}
