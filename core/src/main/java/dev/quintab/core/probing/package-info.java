/**
 * Search, insertion and backward-shift deletion. {@code LinearTable} and {@code BlockedTable} say
 * which key wins a slot, {@code Table} moves the entries, and {@code Batch} looks up many keys at
 * once. {@code WideLinearTable} and {@code CompactTable} add the quick loops for their slots. It is
 * internal, and may use {@code layout}, {@code hash} and {@code memory}.
 */
@NullMarked
package dev.quintab.core.probing;

import org.jspecify.annotations.NullMarked;
