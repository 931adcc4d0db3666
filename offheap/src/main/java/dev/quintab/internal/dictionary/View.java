package dev.quintab.internal.dictionary;

import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.index.Errors;

/**
 * A log and its table, as a reader sees them, and the searches in them. An id counts only if it is
 * below the log's count, since the table gets it first.
 *
 * <p>The two check each other. A stored key that equals the one asked for proves the answer. Any
 * other stored key must lead back to its own id through the table, whose pages have checksums.
 *
 * @param epoch the log's, when this was laid
 * @param covered how many keys the table is known to have. For the writer, it is the greatest long
 * @param lostMark a mark whose last keys a power loss has taken, or else the same as the next
 * @param soundMark the one that stands in for it
 */
record View(
    KeyLog log,
    KeyHash hash,
    LongLookup table,
    long fingerprint,
    long epoch,
    long covered,
    long lostMark,
    long soundMark) {
  /** A view of a table that has every key. */
  static View of(KeyLog log, KeyHash hash, LongLookup table, long epoch) {
    return new View(
        log, hash, table, log.get(Header.FINGERPRINT_OFFSET), epoch, Long.MAX_VALUE, 0, 0);
  }

  long mark() {
    long mark = log.get(KeyLog.MARK_OFFSET);
    return mark == lostMark ? soundMark : mark;
  }

  /** Whether this must be laid again before it can answer for a mark that has just been read. */
  boolean isBehind(long mark) {
    if (log.get(Header.FINGERPRINT_OFFSET) != fingerprint) {
      throw Errors.overwritten(log.image.name());
    }
    long count = KeyLog.countOf(mark);
    return hasOldEpoch() || (count > covered && count > table.size());
  }

  /** Whether the same file has moved on. */
  boolean isOutdated() {
    return log.get(Header.FINGERPRINT_OFFSET) == fingerprint && hasOldEpoch();
  }

  private boolean hasOldEpoch() {
    return log.get(KeyLog.EPOCH_OFFSET) - epoch > 0;
  }

  private static boolean counts(long id, long count) {
    return Long.compareUnsigned(id, count) < 0;
  }

  /** Returns the id of a key whose hash is set, or the complement of its first free code. */
  long search(KeyBatch keys, int index, long count) {
    for (int attempt = 0; ; attempt++) {
      long code = hash.code(keys.hashes[index], attempt);
      long id = table.get(code);
      if (!counts(id, count)) {
        return ~code;
      }
      long answer = log.lookUp(id);
      if (answer < KeyLog.NOWHERE && id + KeyLog.BLOCK < count) {
        log.fetchAround(id, keys.offsets);
      }
      if (log.matches(log.follow(answer, id), keys, index)) {
        return id;
      }
      load(id, keys);
      keys.count--;
    }
  }

  /** Adds a stored key to a batch, or throws if it is damaged. */
  void load(long id, KeyBatch keys) {
    if (!log.read(id, keys) || !leadsTo(id, hash.of(keys, keys.count - 1))) {
      throw Errors.unchecked(log.damaged(id, id));
    }
  }

  boolean leadsTo(long id, long keyHash) {
    for (int attempt = 0; ; attempt++) {
      long found = table.get(hash.code(keyHash, attempt));
      if (!counts(found, id)) {
        return found == id;
      }
    }
  }

  /**
   * Hashes a batch, and sets each id as {@link #search} would. It fetches the slots of all its
   * keys, then their ends, and then their bytes.
   */
  void searchAll(KeyBatch keys, long count) {
    hashAll(keys);
    if (table.getAll(keys.codes, 0, keys.count, keys.ids) > 0) {
      log.fetch(keys.offsets, noteEnds(keys, count));
      log.fetch(keys.offsets, locateAll(keys));
    }
    compareAll(keys, count);
  }

  private void hashAll(KeyBatch keys) {
    for (int i = 0; i < keys.count; i++) {
      keys.hashes[i] = hash.of(keys, i);
      keys.codes[i] = hash.firstCode(keys.hashes[i]);
    }
  }

  /** Returns how many offsets it has noted, as the next method does. */
  private int noteEnds(KeyBatch keys, long count) {
    int noted = 0;
    for (int i = 0; i < keys.count; i++) {
      keys.locations[i] = counts(keys.ids[i], count) ? log.lookUp(keys.ids[i]) : KeyLog.NOWHERE;
      keys.offsets[noted] = ~keys.locations[i];
      noted += keys.locations[i] < KeyLog.NOWHERE ? 1 : 0;
    }
    return noted;
  }

  private int locateAll(KeyBatch keys) {
    int noted = 0;
    for (int i = 0; i < keys.count; i++) {
      keys.locations[i] = log.follow(keys.locations[i], keys.ids[i]);
      noted = KeyLog.noteLines(keys.locations[i], keys.offsets, noted);
    }
    return noted;
  }

  private void compareAll(KeyBatch keys, long count) {
    for (int i = 0; i < keys.count; i++) {
      if (!counts(keys.ids[i], count)) {
        keys.ids[i] = ~keys.codes[i];
      } else if (!log.matches(keys.locations[i], keys, i)) {
        keys.ids[i] = search(keys, i, count);
      }
    }
  }
}
