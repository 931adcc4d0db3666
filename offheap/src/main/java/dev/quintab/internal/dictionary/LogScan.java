package dev.quintab.internal.dictionary;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.core.hash.Mix;
import java.util.Arrays;

/**
 * Checks a log block by block, with no table. The checksum of some keys chains their hashes, and
 * each block must lead from its own entry's to the next one's, or to the mark.
 */
final class LogScan {
  private final KeyLog log;
  private final KeyHash hash;
  private final long mark;
  private final KeyBatch key = new KeyBatch();
  private final long[] hashes = new long[KeyLog.BLOCK];
  final long count;

  /** That of the keys up to the end of the last block to pass. */
  long checksum;

  /** Takes the mark of the keys that count. */
  LogScan(KeyLog log, KeyHash hash, long mark) {
    this.log = log;
    this.hash = hash;
    this.mark = mark;
    count = KeyLog.countOf(mark);
  }

  static long chain(long checksum, long hash) {
    return Mix.draw(checksum, hash);
  }

  /** Checks the block that starts with an id. */
  boolean passes(long first) {
    long end = endOf(first);
    checksum = first == 0 ? hash.seed : log.checksumBefore(first);
    for (long id = first; id < end; id++) {
      if (!log.read(id, key.clear())) {
        return false;
      }
      hashes[(int) (id - first)] = hash.of(key, 0);
      checksum = chain(checksum, hashes[(int) (id - first)]);
    }
    return end == count
        ? KeyLog.mark(count, checksum) == mark
        : checksum == log.checksumBefore(end);
  }

  long endOf(long first) {
    return Math.min(count, first + KeyLog.BLOCK);
  }

  /** The first id of the block that holds the last of this many keys, or 0. */
  static long lastBlockOf(long count) {
    return Math.max(0, count - 1) & -KeyLog.BLOCK;
  }

  /** The first id of the first block to fail, from this one on, or -1. */
  long firstFailure(long first) {
    for (long block = first; block == 0 || block < count; block += KeyLog.BLOCK) {
      if (!passes(block)) {
        return block;
      }
    }
    return -1;
  }

  void check(long first) throws DamagedIndexException {
    long failure = firstFailure(first);
    if (failure >= 0) {
      throw damaged(failure);
    }
  }

  DamagedIndexException damaged(long first) {
    return log.damaged(first, Math.max(first, endOf(first) - 1));
  }

  /**
   * The mark that counts when there is no writer: the last one, unless a power loss has taken some
   * keys that were not synced. It checks the last synced block and all after it.
   */
  static long soundMark(KeyLog log, KeyHash hash, long last, long synced)
      throws DamagedIndexException {
    long block = lastBlockOf(KeyLog.countOf(synced));
    LogScan all = new LogScan(log, hash, last);
    if (all.count >= KeyLog.countOf(synced) && all.firstFailure(block) < 0) {
      return last;
    }
    new LogScan(log, hash, synced).check(block);
    return synced;
  }

  /** Checks the keys that a table lacks, and gives each its first free code. */
  void addTo(LongIndex table) throws DamagedIndexException {
    long[] codes = new long[KeyLog.BLOCK];
    for (long id = table.size(); id < count; ) {
      long first = id & -KeyLog.BLOCK;
      if (!passes(first)) {
        throw damaged(first);
      }
      // This only brings the slots into the cache, all at once.
      Arrays.setAll(codes, i -> hash.firstCode(hashes[i]));
      table.getAll(codes, 0, (int) (endOf(first) - first), codes);
      for (; id < endOf(first); id++) {
        int attempt = 0;
        while (table.putIfAbsent(hash.code(hashes[(int) (id - first)], attempt), id) >= 0) {
          attempt++;
        }
      }
    }
  }
}
