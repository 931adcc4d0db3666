package dev.quintab.internal.dictionary;

import dev.quintab.LongIndex;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Allocator;
import java.util.ArrayList;
import java.util.List;

/** A log in native memory. Each growth adds a block, and nothing moves. */
public final class MemoryLog implements Backing {
  private final CurrentView current;
  private final Allocator allocator;
  private final Span header;
  private final List<Span> chunks = new ArrayList<>();

  private MemoryLog(CurrentView current, Allocator allocator) {
    this.current = current;
    this.allocator = allocator.forOneGroup();
    header = allocate(Image.HEADER_LENGTH);
  }

  public static Dictionary build(Settings settings, Allocator allocator, Tables tables) {
    settings.requireNoJournal("memory");
    KeyHash hash = new KeyHash(settings.seed(), settings.keyHashMask);
    CurrentView current = new CurrentView();
    try {
      LongIndex table = tables.build(TableFiles.settings(settings, hash, 0), allocator);
      current.lifetime.hold(table::close);
      MemoryLog memory = new MemoryLog(current, allocator);
      KeyLog log = memory.lay();
      log.put(KeyLog.MARK_OFFSET, KeyLog.mark(0, hash.seed));
      current.set(View.of(log, hash, table.reader(), 0));
      return new Dictionary(
          current, memory, new LogWriter(current, memory, table, hash.seed), settings, tables);
    } catch (RuntimeException | Error e) {
      current.close();
      throw e;
    }
  }

  private Span allocate(long bytes) {
    return current.lifetime.hold(allocator.allocate(bytes)).span();
  }

  private KeyLog lay() {
    Region body = Region.of(chunks, Integer.numberOfTrailingZeros(UNIT));
    return new KeyLog(
        new Image("the dictionary", "", header, body, Image.Disk.NONE, () -> {}, null));
  }

  @Override
  public void grow(long bytes, long step) {
    Span block = allocate(CacheLine.align(bytes, step) - (long) chunks.size() * UNIT);
    for (long at = 0; at < block.bytes(); at += UNIT) {
      chunks.add(block.slice(at, UNIT));
    }
    current.grow(lay());
  }
}
