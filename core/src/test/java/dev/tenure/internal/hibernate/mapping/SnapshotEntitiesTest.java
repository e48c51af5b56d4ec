package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Snapshot;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Column;
import jakarta.persistence.DiscriminatorColumn;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.JoinTable;
import jakarta.persistence.Lob;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MapKey;
import jakarta.persistence.MapKeyJoinColumn;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import jakarta.persistence.OrderBy;
import jakarta.persistence.OrderColumn;
import java.lang.reflect.Field;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.annotations.Any;
import org.hibernate.annotations.AnyDiscriminatorValue;
import org.hibernate.annotations.AnyKeyJavaClass;
import org.hibernate.annotations.CollectionId;
import org.hibernate.annotations.CollectionIdJavaClass;
import org.hibernate.annotations.ColumnTransformer;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.GeneratedColumn;
import org.hibernate.annotations.ListIndexBase;
import org.hibernate.annotations.Parent;
import org.hibernate.annotations.SQLOrder;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.annotations.SoftDelete;
import org.hibernate.annotations.SortComparator;
import org.hibernate.annotations.Type;
import org.hibernate.type.descriptor.WrapperOptions;
import org.hibernate.usertype.EnhancedUserType;

/** A snapshot's entity is compared, field by field, with what Hibernate loaded just before. */
class SnapshotEntitiesTest {
    record Plate(String text) implements java.io.Serializable {}

    /** It asks for the session, as user types written for earlier versions of Hibernate do. */
    public static class PlateType implements EnhancedUserType<Plate> {
        @Override
        public int getSqlType() {
            return Types.VARCHAR;
        }

        @Override
        public Class<Plate> returnedClass() {
            return Plate.class;
        }

        @Override
        public Plate deepCopy(Plate value) {
            return value;
        }

        @Override
        public boolean isMutable() {
            return false;
        }

        @Override
        public String toSqlLiteral(Plate value) {
            return "'" + value.text + "'";
        }

        @Override
        public String toString(Plate value) {
            return value.text;
        }

        @Override
        public Plate fromStringValue(CharSequence text) {
            return new Plate(text.toString());
        }

        @Override
        public Plate nullSafeGet(ResultSet row, int index, WrapperOptions options) throws SQLException {
            assertThat(options.getSession()).isNotNull();
            return new Plate(Objects.toString(row.getString(index), "none"));
        }

        @Override
        public void nullSafeSet(PreparedStatement statement, Plate value, int index, WrapperOptions options)
                throws SQLException {
            assertThat(options.getSession()).isNotNull();
            statement.setString(index, value == null ? null : value.text);
        }
    }

    public static class Backwards implements Comparator<String> {
        @Override
        public int compare(String a, String b) {
            return b.compareTo(a);
        }
    }

    @Embeddable
    @DiscriminatorColumn(name = "engine_kind")
    static class Engine {
        Integer watts = 5;
    }

    @Embeddable
    static class Diesel extends Engine {
        Integer litres = 2;
    }

    @Embeddable
    static class Stop {
        String town;
        int minutes;

        @Parent
        Ferry ferry;

        Stop() {}

        Stop(String town, int minutes) {
            this.town = town;
            this.minutes = minutes;
        }

        public Ferry getFerry() {
            return ferry;
        }

        public void setFerry(Ferry ferry) {
            this.ferry = ferry;
        }
    }

    @Entity(name = "Port")
    static class Port {
        @Id
        long id;

        @Column(unique = true)
        String code;
    }

    @Entity(name = "Cabin")
    @SoftDelete
    static class Cabin {
        @Id
        long id;

        String deck;

        @ManyToOne
        Ferry ferry;
    }

    @Entity(name = "Berth")
    static class Berth {
        @Id
        long id = 7;

        String quay = "north";

        @OneToOne
        @JoinTable(name = "berth_ferry")
        Ferry ferry;
    }

    @Entity(name = "Ferry")
    @RetainPolicy(
            name = "ferries",
            exact = true,
            include = {"cabins", "cabinsByDeck", "ports", "portsByCode", "cabinsById", "berth", "home"})
    static class Ferry {
        @Id
        long id = 1;

        int trips = 3;

        @Type(PlateType.class)
        Plate plate = new Plate("F-1");

        @Type(PlateType.class)
        Plate formerPlate;

        @Lob
        Blob photo = Hibernate.getLobHelper().createBlob(new byte[] {1, 2});

        @Lob
        Clob log = Hibernate.getLobHelper().createClob("calm");

        @ColumnTransformer(read = "tonnes * 10", write = "? / 10")
        int tonnes = 50;

        @Formula("trips * 2")
        int crossings;

        @Formula("(select count(*) from Cabin c where c.ferry_id = id)")
        int cabinRows;

        @GeneratedColumn("trips + 1")
        Integer nextTrip;

        Engine engine = new Diesel();

        @OneToOne(mappedBy = "ferry")
        Berth berth;

        @ManyToOne
        @JoinTable(name = "ferry_home")
        Port home;

        @ManyToOne
        @JoinColumn(name = "registry", referencedColumnName = "code")
        Port registry;

        @Any
        @AnyKeyJavaClass(Long.class)
        @AnyDiscriminatorValue(discriminator = "P", entity = Port.class)
        @Column(name = "seen_kind")
        @JoinColumn(name = "seen_id")
        Object lastSeen;

        @OneToMany(mappedBy = "ferry")
        @OrderBy("deck desc")
        List<Cabin> cabins = new ArrayList<>();

        @OneToMany(mappedBy = "ferry")
        @MapKey(name = "deck")
        Map<String, Cabin> cabinsByDeck = new HashMap<>();

        @ManyToMany
        @JoinTable(name = "ferry_ports")
        @OrderBy("code desc")
        List<Port> ports = new ArrayList<>();

        @ManyToMany
        @JoinTable(name = "ferry_codes")
        @MapKey(name = "code")
        Map<String, Port> portsByCode = new HashMap<>();

        @OneToMany(mappedBy = "ferry")
        @MapKey
        Map<Long, Cabin> cabinsById = new HashMap<>();

        @ElementCollection
        @MapKeyJoinColumn(name = "port")
        Map<Port, Integer> fees = new HashMap<>();

        @ElementCollection
        @OrderBy("minutes desc, town")
        List<Stop> stops = new ArrayList<>(List.of(new Stop("b", 1), new Stop("c", 9), new Stop("a", 1)));

        @ElementCollection
        @OrderBy
        Set<Integer> speeds = new LinkedHashSet<>(List.of(100, 9, 20));

        @ElementCollection
        @SQLOrder("length(flags) desc")
        List<String> flags = new ArrayList<>(List.of("x", "xxx", "xx"));

        @ElementCollection
        @SQLRestriction("notes <> 'hidden'")
        @OrderBy("desc")
        List<String> notes = new ArrayList<>(List.of("a", "hidden", "b"));

        @ElementCollection
        @SoftDelete
        @OrderBy
        List<String> crew = new ArrayList<>(List.of("old", "new"));

        @ElementCollection
        @SortComparator(Backwards.class)
        SortedSet<String> owners = new TreeSet<>(List.of("a", "b"));

        @ElementCollection
        @SortComparator(Backwards.class)
        SortedMap<String, Integer> fares = new TreeMap<>(Map.of("a", 1, "b", 2));

        @ElementCollection
        @OrderColumn
        @ListIndexBase(1)
        List<String> seats = new ArrayList<>(Arrays.asList("a", null, "c"));

        @ElementCollection
        @OrderColumn
        int[] draughts = {4, 2};

        @ElementCollection
        @CollectionId(column = @Column(name = "bag_id"), generator = "increment")
        @CollectionIdJavaClass(idType = Long.class)
        @OrderBy
        List<String> cargo = new ArrayList<>(List.of("z", "y", "z"));
    }

    @OnBoth
    void snapshotIsWhatHibernateLoaded(App app) {
        app.start(Ferry.class, Port.class, Cabin.class, Berth.class, Engine.class, Diesel.class)
                .tx(session -> {
                    Ferry ferry = new Ferry();
                    for (int id = 1; id <= 3; id++) {
                        Port port = new Port();
                        port.id = id;
                        port.code = "code-" + (id + 1) % 3;
                        session.persist(port);
                        ferry.ports.add(port);
                        ferry.portsByCode.put(port.code, port);

                        ferry.fees.put(port, id);
                    }
                    ferry.home = ferry.ports.get(0);
                    ferry.registry = ferry.ports.get(1);
                    ferry.lastSeen = ferry.ports.get(2);
                    session.persist(ferry);
                    for (int id = 1; id <= 3; id++) {
                        Cabin cabin = new Cabin();
                        cabin.id = id;
                        cabin.deck = "deck-" + id;
                        cabin.ferry = ferry;
                        session.persist(cabin);
                    }
                    Berth berth = new Berth();
                    berth.ferry = ferry;
                    session.persist(berth);
                });
        app.remove(Cabin.class, 2L);
        app.tx(session -> session.createNativeMutationQuery("update Ferry_crew set deleted = true where crew = 'old'")
                .executeUpdate());
        String loaded = app.factory().fromTransaction(session -> {
            session.setDefaultReadOnly(true);
            return describe(session.find(Ferry.class, 1L), List.of());
        });
        app.tx(session ->
                session.createMutationQuery("update Ferry set trips = 4").executeUpdate());

        List<Snapshot<Ferry>> history = app.tenure().archive().history(Ferry.class, 1L);
        assertThat(describe(history.get(history.size() - 1).entity(), List.of()).lines())
                .containsExactlyElementsOf(loaded.lines().toList());
        assertThat(loaded)
                .contains("Diesel", "F-1", "none", "calm", "north", "cabinRows=3")
                .doesNotContain("deck-2", "hidden", "old");
        app.assertClean();
    }

    private static String describe(Object proxy, List<Object> above) {
        Object value = Hibernate.unproxy(proxy);
        List<Object> path = Stream.concat(above.stream(), Stream.of(value)).toList();
        try {
            if (value == null || above.stream().anyMatch(outer -> outer == value)) {
                return value == null ? "null" : "the " + value.getClass().getSimpleName();
            } else if (value instanceof Map<?, ?> map) {
                Stream<String> entries = map.entrySet().stream()
                        .map(entry -> describe(entry.getKey(), path) + ":" + describe(entry.getValue(), path));
                return (map instanceof SortedMap ? entries : entries.sorted())
                        .toList()
                        .toString();
            } else if (value instanceof Collection<?> all) {
                return all.stream()
                        .map(element -> describe(element, path))
                        .toList()
                        .toString();
            } else if (value instanceof Blob blob) {
                return Arrays.toString(blob.getBytes(1, (int) blob.length()));
            } else if (value instanceof Clob clob) {
                return clob.getSubString(1, (int) clob.length());
            } else if (value.getClass().getEnclosingClass() != SnapshotEntitiesTest.class) {
                return value instanceof int[] numbers ? Arrays.toString(numbers) : value.toString();
            }
            StringJoiner fields = new StringJoiner(
                    above.isEmpty() ? "\n" : " ", value.getClass().getSimpleName() + "(", ")");
            for (Class<?> type = value.getClass(); type.getEnclosingClass() != null; type = type.getSuperclass()) {
                for (Field field : type.getDeclaredFields()) {
                    field.setAccessible(true);
                    fields.add(field.getName() + "=" + describe(field.get(value), path));
                }
            }
            return fields.toString();
        } catch (SQLException | IllegalAccessException e) {
            throw new AssertionError(e);
        }
    }
}
