package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.util.ArrayList;
import java.util.List;

/**
 * Entries sorted into numbered bins as they arrive, in native memory. Each bin is a list of pages.
 */
public final class Spool implements AutoCloseable {
  /** A page is a word that links to the one before, a spare word, and 127 entries. */
  private static final int PAGE = 2048;

  private static final int ENTRY = 16;
  private static final long FIRST_BLOCK = 64 << 10;
  private static final long LARGEST_BLOCK = 64 << 20;

  /** A place is a block's number, and an offset in it of this many bits. */
  private static final int OFFSET_BITS = 32;

  private final Allocator allocator = NativeAllocator.INSTANCE.forOneGroup();
  private final List<Block> blocks = new ArrayList<>();
  private final long[] ends;
  private final long[] counts;
  private long used;

  public Spool(int bins) {
    ends = new long[bins];
    counts = new long[bins];
  }

  public void add(int bin, long key, long value) {
    long place = ends[bin];
    if (place % PAGE == 0) {
      long page = newPage();
      put(page, place);
      place = page + ENTRY;
    }
    put(place, key);
    put(place + Long.BYTES, value);
    ends[bin] = place + ENTRY;
    counts[bin]++;
  }

  public long count(int bin) {
    return counts[bin];
  }

  public void forEach(int bin, EntryConsumer action) {
    for (long end = ends[bin]; end != 0; ) {
      long page = (end - 1) & -PAGE;
      for (long place = page + ENTRY; place < end; place += ENTRY) {
        action.accept(get(place), get(place + Long.BYTES));
      }
      end = get(page);
    }
  }

  private long newPage() {
    long length = blocks.isEmpty() ? 0 : blocks.get(blocks.size() - 1).span().bytes();
    if (used == length) {
      blocks.add(allocator.allocate(Math.max(FIRST_BLOCK, Math.min(LARGEST_BLOCK, 2 * length))));
      used = 0;
    }
    used += PAGE;
    return (blocks.size() - 1L) << OFFSET_BITS | (used - PAGE);
  }

  private long get(long place) {
    Span span = blocks.get((int) (place >>> OFFSET_BITS)).span();
    return Memory.get(span.segment(), span.address() + (int) place);
  }

  private void put(long place, long word) {
    Span span = blocks.get((int) (place >>> OFFSET_BITS)).span();
    Memory.put(span.segment(), span.address() + (int) place, word);
  }

  @Override
  public void close() {
    blocks.forEach(Block::free);
    blocks.clear();
  }
}
