// Turns the types in functions/answers.ts into the JSON Schemas of openapi.json, by asking the compiler about them.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { API, SymbolFlags, TypeFlags } from 'typescript/sync';

const root = join(import.meta.dirname, '..');
const answersFile = join(root, 'functions', 'answers.ts');

const primitives = [
  [TypeFlags.Any | TypeFlags.Unknown, {}],
  [TypeFlags.String | TypeFlags.TemplateLiteral, { type: 'string' }],
  [TypeFlags.Number, { type: 'number' }],
  [TypeFlags.Null, { type: 'null' }],
  [TypeFlags.NonPrimitive, { type: 'object' }],
];

/** JSON has no undefined: such a property is left out. */
const isAbsent = ({ flags }) => Boolean(flags & (TypeFlags.Undefined | TypeFlags.Never));
const membersOf = (type) => (type.isUnionType() ? type.getTypes() : [type]);

function literalSchemas(literals) {
  const kinds = [...new Set(literals.map((value) => typeof value))];
  return kinds.map((type) => {
    const values = literals.filter((value) => typeof value === type);
    return type === 'boolean' && values.length === 2 ? { type } : { type, enum: values };
  });
}

class Schemas {
  /** The schemas of named types, which the others refer to. */
  components = {};
  #names = new Map();
  #checker;
  #exported;

  /** `exported` gives names, by type id, to types that the compiler knows under none. */
  constructor(checker, exported) {
    this.#checker = checker;
    this.#exported = exported;
  }

  of(type) {
    const members = membersOf(type).filter((member) => !isAbsent(member));
    const schemas = [
      ...literalSchemas(members.filter((member) => member.isLiteralType()).map(({ value }) => value)),
      ...members.filter((member) => !member.isLiteralType()).map((member) => this.#ofOne(member)),
    ];
    if (schemas.length === 1) return schemas[0];
    const isBare = (schema) => Object.keys(schema).join() === 'type';
    return schemas.every(isBare) ? { type: schemas.map(({ type: name }) => name) } : { anyOf: schemas };
  }

  #ofOne(type) {
    const primitive = primitives.find(([flags]) => type.flags & flags);
    if (primitive) return primitive[1];
    if (this.#checker.isArrayType(type)) return { type: 'array', items: this.of(type.getNumberIndexType()) };
    if (this.#checker.isTupleType(type)) {
      const prefixItems = this.#checker.getTypeArguments(type).map((item) => this.of(item));
      return { type: 'array', prefixItems, items: this.of(type.getNumberIndexType()) };
    }
    const name = this.#nameOf(type);
    if (!name) return this.#ofObject(type);
    if (!this.#names.has(type.id)) {
      // Two modules may each have a type of one name.
      let own = name;
      for (let count = 2; own in this.components; count++) own = name + count;
      this.#names.set(type.id, own);
      this.components[own] = {};
      this.components[own] = this.#ofObject(type);
    }
    return { $ref: `#/components/schemas/${this.#names.get(type.id)}` };
  }

  #nameOf(type) {
    if (this.#exported.has(type.id)) return this.#exported.get(type.id);
    if (type.getAliasSymbol()) return type.getAliasTypeArguments().length === 0 && type.getAliasSymbol().name;
    return type.isClassOrInterface() && type.getSymbol().name;
  }

  #ofObject(type) {
    const checker = this.#checker;
    if (type.getCallSignatures().length > 0 || !(type.isObjectType() || type.isIntersectionType()))
      throw new Error(`An answer holds a ${checker.typeToString(type)}, which JSON cannot.`);
    const schema = { type: 'object', properties: {}, required: [] };
    for (const property of type.getProperties()) {
      const own = checker.getTypeOfSymbol(property);
      const absences = membersOf(own).map(isAbsent);
      if (!absences.includes(false)) continue;
      const description = checker.getDocumentationCommentOfSymbol(property) || undefined;
      schema.properties[property.name] = { ...this.of(own), description };
      if (!(property.flags & SymbolFlags.Optional) && !absences.includes(true)) schema.required.push(property.name);
    }
    if (type.getIndexInfos().length === 0) return schema;
    // Generators of clients know no patterns of names, and no one type for all the properties but the named ones.
    const values = type.getProperties().length === 0 && type.getStringIndexType();
    return values
      ? { type: 'object', additionalProperties: this.of(values) }
      : { ...schema, additionalProperties: true };
  }
}

/** Writes the schemas where a build in the folder `dist` reads them. */
export async function writeAnswerSchemas(dist) {
  const api = new API({ cwd: root });
  try {
    const { options } = api.parseConfigFile(join(root, 'tsconfig.json'));
    const { checker } = api.createProgram([answersFile], options).getProject();
    const exported = checker.getExportsOfModule(checker.getSymbolOfSourceFile(answersFile));
    const types = new Map(exported.map((symbol) => [symbol.name, checker.getDeclaredTypeOfSymbol(symbol)]));
    const schemas = new Schemas(checker, new Map([...types].map(([name, { id }]) => [id, name])));
    const routes = types.get('Answers').getProperties();
    const answers = Object.fromEntries(routes.map((route) => [route.name, schemas.of(checker.getTypeOfSymbol(route))]));
    await writeFile(join(dist, 'src/api/answers.json'), JSON.stringify({ answers, components: schemas.components }));
  } finally {
    api.close();
  }
}
