// Builds an ONNX model. The numbers of fields and types are those of onnx.proto.
import { Message } from './protobuf.ts';

/** The name of a value in the graph. */
export type Value = string;

const elementTypes = { float: 1, int64: 7, string: 8, double: 11 } as const;
type ElementType = keyof typeof elementTypes;

/** ONNX 1.12, the first whose trees compare doubles. */
const IR_VERSION = 8;
const ML_DOMAIN = 'ai.onnx.ml';
const opsets = { '': 17, [ML_DOMAIN]: 3 };
const mlOperators = new Set(['LabelEncoder', 'TreeEnsembleRegressor']);

/** An AttributeProto, but for its name. */
export type Attribute = Message;

const typed = (type: number): Attribute => new Message().integer(20, type);

export const attribute = {
  integer: (value: number): Attribute => typed(2).integer(3, value),
  text: (value: string): Attribute => typed(3).field(4, value),
  integers: (values: Iterable<number> | Message): Attribute =>
    typed(7).field(
      8,
      values instanceof Message ? values : [...values].reduce((to, each) => to.varint(each), new Message()),
    ),
  texts: (values: (string | Uint8Array)[]): Attribute => values.reduce((to, each) => to.field(9, each), typed(8)),
  floats: (values: Message): Attribute => typed(6).field(7, values),
  doubles: ({ bytes }: Message): Attribute => typed(4).field(5, tensorOf('double', [bytes.length / 8], bytes)),
};

function tensorOf(type: ElementType, shape: number[], bytes: Uint8Array): Message {
  const tensor = shape.reduce((to, size) => to.integer(1, size), new Message());
  return tensor.integer(2, elementTypes[type]).field(9, bytes);
}

/** A column: its shape is [N, 1]. */
function columnInfo(name: string, type: ElementType): Message {
  const shape = new Message().field(1, new Message().field(2, 'N')).field(1, new Message().integer(1, 1));
  const tensor = new Message().integer(1, elementTypes[type]).field(2, shape);
  return new Message().field(1, name).field(2, new Message().field(1, tensor));
}

export class Graph {
  private readonly body = new Message();
  private readonly scalars = new Map<number, Value>();
  private count = 0;

  input(name: string, type: ElementType): Value {
    this.body.field(11, columnInfo(name, type));
    return name;
  }

  output(name: string, type: ElementType, value: Value): void {
    this.addNode('Identity', [value], name, {});
    this.body.field(12, columnInfo(name, type));
  }

  /** A number among the inputs is a constant double. */
  apply(operator: string, inputs: (Value | number)[], attributes: Record<string, Attribute> = {}): Value {
    const values = inputs.map((input) => (typeof input === 'number' ? this.scalar(input) : input));
    return this.addNode(operator, values, this.newName(), attributes);
  }

  doubles(values: ArrayLike<number>, shape = [values.length]): Value {
    return this.constant(tensorOf('double', shape, new Uint8Array(Float64Array.from(values).buffer)));
  }

  /** Doubles that floats hold exactly, in half the space. */
  floats(values: ArrayLike<number>, shape: number[]): Value {
    return this.cast(
      this.constant(tensorOf('float', shape, new Uint8Array(Float32Array.from(values).buffer))),
      'double',
    );
  }

  integers(values: number[], shape = [values.length]): Value {
    return this.constant(tensorOf('int64', shape, new Uint8Array(BigInt64Array.from(values, BigInt).buffer)));
  }

  cast(value: Value, type: ElementType): Value {
    return this.apply('Cast', [value], { to: attribute.integer(elementTypes[type]) });
  }

  /** Not by Add, which ONNX Runtime drops where a constant would be 0 as a float. */
  sum(values: Value[]): Value {
    return values.length > 1 ? this.apply('Sum', values) : values[0];
  }

  sideBySide(columns: Value[]): Value {
    return this.apply('Concat', columns, { axis: attribute.integer(1) });
  }

  pickColumns(matrix: Value, places: number[]): Value {
    return this.apply('Gather', [matrix, this.integers(places)], { axis: attribute.integer(1) });
  }

  toModel(name: string, metadata: Record<string, string>): Uint8Array {
    const model = new Message().integer(1, IR_VERSION).field(2, 'Fanfold').field(7, this.body.field(2, name));
    for (const [domain, version] of Object.entries(opsets))
      model.field(8, new Message().field(1, domain).integer(2, version));
    for (const [key, value] of Object.entries(metadata)) model.field(14, new Message().field(1, key).field(2, value));
    return model.bytes;
  }

  private scalar(value: number): Value {
    const known = this.scalars.get(value) ?? this.doubles([value], []);
    this.scalars.set(value, known);
    return known;
  }

  private constant(tensor: Message): Value {
    const name = this.newName();
    this.body.field(5, tensor.field(8, name));
    return name;
  }

  private addNode(operator: string, inputs: Value[], output: Value, attributes: Record<string, Attribute>): Value {
    const node = inputs.reduce((to, input) => to.field(1, input), new Message());
    node.field(2, output).field(4, operator);
    for (const [name, value] of Object.entries(attributes)) node.field(5, value.field(1, name));
    this.body.field(1, mlOperators.has(operator) ? node.field(7, ML_DOMAIN) : node);
    return output;
  }

  // Users' names cannot start with "$".
  private newName(): Value {
    return `$${this.count++}`;
  }
}
