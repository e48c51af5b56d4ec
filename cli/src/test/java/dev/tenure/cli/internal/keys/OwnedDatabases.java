package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.Cluster;
import dev.tenure.support.TestDatabase;

/** Makes databases in a cluster for the role {@code owner}, which has no other right. */
public final class OwnedDatabases {
    private OwnedDatabases() {}

    public static TestDatabase create(Cluster cluster, String name) {
        TestDatabase admin = cluster.database("postgres");
        if (admin.count("pg_roles where rolname = 'owner'") == 0) {
            admin.execute("create role owner login password '" + admin.url().replaceFirst(".*password=", "") + "'");
        }
        admin.execute("create database " + name + " owner owner strategy file_copy");
        return in(cluster, name);
    }

    public static TestDatabase in(Cluster cluster, String name) {
        return cluster.database(name, "owner");
    }
}
