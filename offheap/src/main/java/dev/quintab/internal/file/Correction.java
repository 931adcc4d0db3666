package dev.quintab.internal.file;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import java.util.Optional;

/**
 * What one slot held before a few of its bits changed, worked out from the table's checksum.
 *
 * <p>If one entry is wrong, the gap between the stored and the counted digest fixes what its digest
 * must have been, and a {@link Digest} can be solved for the key or the value. For any other slot
 * the solution is noise, which lies within one byte of the slot's contents with odds of about
 * 2^-52.
 *
 * @param key 0 if the slot was empty
 */
record Correction(long slot, long key, long value) {
  static Optional<Correction> find(Audit audit) {
    Table table = audit.table();
    long gap = table.ledger().getAcquire(Ledger.DIGEST_OFFSET) - audit.digest();
    for (long slot = 0; !audit.matchesLedger() && slot < table.capacity(); slot++) {
      long key = table.keyAt(slot);
      long value = table.valueAt(slot);
      long digest = gap + (key == 0 ? 0 : Digest.of(key, value));
      if (digest == 0) {
        return Optional.of(new Correction(slot, 0, 0));
      }
      if (key != 0 && inOneByte(Digest.valueFor(digest, key) ^ value)) {
        return Optional.of(new Correction(slot, key, Digest.valueFor(digest, key)));
      }
      // A key that became 0 with a value of 0 looks like any empty slot; the first stands for it.
      if (inOneByte(Digest.keyFor(digest, value) ^ key)) {
        return Optional.of(new Correction(slot, Digest.keyFor(digest, value), value));
      }
    }
    return Optional.empty();
  }

  private static boolean inOneByte(long difference) {
    return difference >>> (Long.numberOfTrailingZeros(difference) & -8) >>> 8 == 0;
  }

  @Override
  public String toString() {
    return Audit.where(slot)
        + " has changed: by the checksum it "
        + (key == 0 ? "was empty" : "held " + key + "," + value);
  }
}
