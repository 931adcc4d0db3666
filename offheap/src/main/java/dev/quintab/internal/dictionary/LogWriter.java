package dev.quintab.internal.dictionary;

import dev.quintab.IndexFullException;
import dev.quintab.LongIndex;
import dev.quintab.internal.index.Errors;
import java.io.IOException;

/** Gives new keys their ids. One thread calls it at a time, and none closes the log meanwhile. */
final class LogWriter {
  /** A growth waits for this many bytes at most. */
  private static final long LONGEST_STEP = 64 << 20;

  private final CurrentView current;
  private final Backing backing;
  private final LongIndex table;
  private long count;
  private long end;
  private long checksum;

  /** Goes on from the current view, whose keys have this checksum. */
  LogWriter(CurrentView current, Backing backing, LongIndex table, long checksum) {
    this.current = current;
    this.backing = backing;
    this.table = table;
    this.checksum = checksum;
    count = KeyLog.countOf(current.get().mark());
    end = current.get().log().end(count);
  }

  /** Interns a key whose hash is set. */
  long intern(KeyBatch keys, int index) {
    long found = current.get().search(keys, index, count);
    return found >= 0 ? found : add(keys, index, ~found, true);
  }

  /** Sets the id of each key, and returns how many were new. */
  int internAll(KeyBatch keys) {
    long before = count;
    current.get().searchAll(keys, count);
    for (int i = 0; i < keys.count; i++) {
      long found = keys.ids[i];
      // An earlier key of the batch may have taken its code.
      long id = found >= 0 ? found : add(keys, i, ~found, false);
      keys.ids[i] = id >= 0 ? id : intern(keys, i);
    }
    return (int) (count - before);
  }

  /**
   * Writes the log, the table and last the mark, so that a failure leaves nothing that counts.
   *
   * @param isFree whether the code is known to be free. If it is not free, this returns -1
   */
  private long add(KeyBatch keys, int index, long code, boolean isFree) {
    KeyLog log = reserve(keys.length(index));
    long id = count;
    long nextEnd = log.append(id, end, checksum, keys, index);
    long nextChecksum = LogScan.chain(checksum, keys.hashes[index]);
    if (isFree) {
      table.put(code, id);
    } else if (table.putIfAbsent(code, id) >= 0) {
      return -1;
    }
    log.put(KeyLog.MARK_OFFSET, KeyLog.mark(id + 1, nextChecksum));
    count = id + 1;
    end = nextEnd;
    checksum = nextChecksum;
    return id;
  }

  /** Grows by up to half a byte for each key, so that spare room never costs more than that. */
  private KeyLog reserve(int length) {
    if (count == KeyLog.MOST_KEYS) {
      throw new IndexFullException("the dictionary has the most keys that it can: size=" + count);
    }
    long needed = KeyLog.needed(count, end, length);
    if (needed > current.get().log().image.body().bytes()) {
      try {
        backing.grow(
            needed, Math.max(Backing.UNIT, Math.min(Long.highestOneBit(count / 2), LONGEST_STEP)));
      } catch (IOException e) {
        throw Errors.unchecked(e);
      }
    }
    return current.get().log();
  }
}
