package dev.tenure.internal.keystore;

/**
 * One running copy of a database.
 *
 * @param databaseId the same in every backup and restored copy
 * @param instanceId new with each restore
 */
public record Instance(String databaseId, String instanceId) {}
