package dev.tenure.internal.lock;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.crypto.Digests;
import dev.tenure.internal.dialect.Guard;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.DatabaseException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** Installs, renews and removes the guard. */
public record GuardTriggers(Workspace space) {

    /** Returns what the guard cannot refuse here. */
    public List<String> install() {
        Guard.Plan plan = plan(space.catalog().definition());
        space.unguarded(() -> {
            guard().remove(space.sql(), plan.schema(), false);
            guard().triggers(plan).forEach(space.sql()::execute);
            space.sql().execute(enable());
        });
        if (guard().ddlRefusal(plan).isEmpty()) {
            return List.of(
                    "This database cannot refuse ALTER, DROP or TRUNCATE. Tenure finds them afterwards: at startup, and in verify and backup.");
        }
        try {
            return space.sql().atomically(() -> {
                guard().ddlRefusal(plan).forEach(space.sql()::execute);
                return List.of();
            });
        } catch (DatabaseException e) {
            return List.of(
                    "ALTER and DROP are not refused, because only a superuser can set that up. Run `tenure guard install` as one.");
        }
    }

    /** The same as statements, for an administrator to run. */
    public List<String> script() {
        Guard.Plan plan = plan(space.catalog().definition());
        return Stream.of(guard().triggers(plan), List.of(enable()), guard().ddlRefusal(plan))
                .flatMap(List::stream)
                .toList();
    }

    public void remove() {
        space.unguarded(() -> guard().remove(space.sql(), space.home().schema(), true));
        space.sql().update("update " + space.home().table(OwnTable.IDENTITY) + " set guard = ''");
    }

    /** Takes the triggers off the tables, whose columns are about to change. */
    public void suspend() {
        if (space.guarded()) {
            space.unguarded(() -> guard().remove(space.sql(), space.home().schema(), false));
        }
    }

    /** Makes the triggers fit a new catalog. Where they do already, it runs no DDL, so it needs no right to. */
    public void renew(Definition next, boolean suspended) {
        if (space.guarded()
                && (suspended
                        || !guard().triggers(plan(next))
                                .equals(guard().triggers(plan(space.catalog().definition())))
                        || !next.tables().stream()
                                .map(PolicedTable::columns)
                                .toList()
                                .equals(space.catalog().tables().stream()
                                        .map(PolicedTable::columns)
                                        .toList()))) {
            suspend();
            guard().triggers(plan(next)).forEach(space.sql()::execute);
        }
    }

    private String enable() {
        return "update " + space.home().table(OwnTable.IDENTITY) + " set guard = '"
                + HexFormat.of()
                        .formatHex(Digests.sha256()
                                .digest(space.keys().guardToken().getBytes(UTF_8))) + "'";
    }

    private Guard.Plan plan(Definition definition) {
        Home home = space.home();
        return new Guard.Plan(
                home.schema(),
                home.name(OwnTable.JOURNAL),
                home.name(OwnTable.IDENTITY),
                definition.tables(),
                Stream.concat(
                                Stream.of(home.name(OwnTable.SNAPSHOT)),
                                Stream.concat(definition.tables().stream(), definition.retired().stream())
                                        .map(PolicedTable::archive))
                        .toList(),
                home.allTables(definition));
    }

    private Guard guard() {
        return space.home().dialect().guard();
    }
}
