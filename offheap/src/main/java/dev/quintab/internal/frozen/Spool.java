package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Headroom;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Entries sorted into numbered bins as they arrive. Each bin is a list of pages in native memory.
 * When those would take a quarter of the free memory, they are moved to a {@link Spill} and used
 * again.
 */
public final class Spool implements AutoCloseable {
  /** A page is a word that links to the one before, a spare word, and 127 entries. */
  private static final int PAGE = 2048;

  private static final int ENTRY = 16;
  private static final long FIRST_BLOCK = 64 << 10;
  private static final long LARGEST_BLOCK = 64 << 20;

  /** A position is a block's number, and an offset in it of this many bits. */
  private static final int OFFSET_BITS = 32;

  private final Allocator allocator = NativeAllocator.INSTANCE.forOneGroup();
  private final List<Block> blocks = new ArrayList<>();
  private final long[] ends;
  private final long[] counts;
  private final Path folder;
  private final Spill spill;
  private final long mostBytes;
  private long bytes;

  /** The block that pages are taken from, and how much of it they have taken. */
  private int block = -1;

  private long used;

  /** Takes a folder for what memory cannot hold. */
  public Spool(int bins, Path folder) {
    this(bins, folder, Headroom.available() / 4);
  }

  Spool(int bins, Path folder, long memory) {
    ends = new long[bins];
    counts = new long[bins];
    this.folder = folder;
    spill = new Spill(folder);
    // With less, each bin's first page would leave the others none.
    mostBytes = Math.max(memory, Math.max(FIRST_BLOCK, 4L * bins * PAGE));
  }

  /** Throws {@link UncheckedIOException} if the entry needs the disk, and that fails. */
  public void add(int bin, long key, long value) {
    long position = ends[bin];
    if (position % PAGE == 0) {
      long page = newPage();
      put(page, ends[bin]);
      position = page + ENTRY;
    }
    put(position, key);
    put(position + Long.BYTES, value);
    ends[bin] = position + ENTRY;
    counts[bin]++;
  }

  Path folder() {
    return folder;
  }

  public long count(int bin) {
    return counts[bin];
  }

  public void forEach(int bin, EntryConsumer action) throws IOException {
    spill.forEach(bin, action);
    forEachInMemory(bin, action);
  }

  private void forEachInMemory(int bin, EntryConsumer action) {
    for (long end = ends[bin]; end != 0; ) {
      long page = (end - 1) & -PAGE;
      for (long position = page + ENTRY; position < end; position += ENTRY) {
        action.accept(get(position), get(position + Long.BYTES));
      }
      end = get(page);
    }
  }

  private long newPage() {
    long length = block < 0 ? 0 : blocks.get(block).span().bytes();
    if (used == length) {
      long next =
          Math.min(
              Math.max(FIRST_BLOCK, Math.min(LARGEST_BLOCK, 2 * length)),
              (mostBytes - bytes) & -PAGE);
      if (block + 1 < blocks.size()) {
        block++;
      } else if (next > 0) {
        blocks.add(allocator.allocate(next));
        bytes += next;
        block++;
      } else {
        spill.addRun(ends.length, this::forEachInMemory);
        Arrays.fill(ends, 0);
        block = 0;
      }
      used = 0;
    }
    used += PAGE;
    return (long) block << OFFSET_BITS | (used - PAGE);
  }

  private long get(long position) {
    Span span = blocks.get((int) (position >>> OFFSET_BITS)).span();
    return Memory.get(span.segment(), span.address() + (int) position);
  }

  private void put(long position, long word) {
    Span span = blocks.get((int) (position >>> OFFSET_BITS)).span();
    Memory.put(span.segment(), span.address() + (int) position, word);
  }

  @Override
  public void close() {
    blocks.forEach(Block::free);
    blocks.clear();
    spill.free();
  }
}
