/**
 * Key escrow: servers that each hold a share of the key of a key backup for a limited time, and the client that uses
 * them.
 *
 * <p>Start with {@code KeyEscrow} for the client and {@code EscrowServer} for the server.
 */
package dev.tenure.internal.escrow;
