package dev.quintab.internal.open;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What one slot held before a few of its bits changed, worked out from the table's checksum.
 *
 * <p>If one entry is wrong, the gap between the stored and the counted digest fixes what its digest
 * must have been, and a {@link Digest} can be solved for the key or the value. For any other slot
 * the solution is noise, which lies within one byte of the slot's contents with odds of about 2^-45
 * at most.
 *
 * @param key null if the slot was empty
 */
record Correction(long slot, String where, @Nullable Long key, long value) {
  static Optional<Correction> find(Audit audit) {
    if (audit.matchesDigest() || audit.parts().size() > 1) {
      return Optional.empty();
    }
    // Only a byte that holds bits of both a code and a value needs the long search.
    int sharedBits = audit.table().slots().sharedValueBits();
    Optional<Correction> plain = find(audit, 0);
    return plain.isPresent() || sharedBits == 0 ? plain : find(audit, (1 << sharedBits) - 1);
  }

  /** Tries a changed value, and a changed code with each value up to this far from the slot's. */
  private static Optional<Correction> find(Audit audit, int spread) {
    Table table = audit.table();
    long gap = table.totals().digestAcquire() - audit.digest();
    for (long slot = 0; slot < table.capacity(); slot++) {
      long code = table.codeAt(slot);
      long key = table.decode(code);
      long value = table.valueAt(slot);
      long digest = gap + (code == 0 ? 0 : Digest.of(key, value));
      if (digest == 0) {
        return Optional.of(new Correction(slot, audit.where(table, slot), null, 0));
      }
      long solved = Digest.valueFor(digest, key);
      if (code != 0 && table.slots().isWithinOneByte(slot, code, solved)) {
        return Optional.of(new Correction(slot, audit.where(table, slot), key, solved));
      }
      // An entry whose code became 0 may look like any empty slot; the first stands for it.
      for (int change = -spread; change <= spread; change++) {
        solved = Digest.keyFor(digest, value + change);
        if (table.slots().isWithinOneByte(slot, table.encode(solved), value + change)) {
          return Optional.of(
              new Correction(slot, audit.where(table, slot), solved, value + change));
        }
      }
    }
    return Optional.empty();
  }

  @Override
  public String toString() {
    return where
        + " has changed: by the checksum it "
        + (key == null ? "was empty" : "held " + key + "," + value);
  }
}
