/**
 * Searches, inserts, and deletes by backward shift. {@code LinearProbing} and {@code
 * BlockedProbing} say which key wins a slot, and {@code Moves} moves the entries. Each of the three
 * kinds of {@code Table} adds quick loops for its slots, and {@code Batch} looks up many keys at
 * once. It is internal.
 */
@NullMarked
package dev.quintab.core.probing;

import org.jspecify.annotations.NullMarked;
