using System.Reflection;
using System.Reflection.Emit;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Extensions.DurableTask;
using Microsoft.Azure.WebJobs.Extensions.EventGrid;
using Newtonsoft.Json.Linq;
using Binder = Microsoft.Azure.WebJobs.Binder;

namespace EngineHost;

/// <summary>The SDK finds functions as methods with attributes, so this emits one for each that the app registered.</summary>
class FunctionTypes : ITypeLocator
{
    public const string TriggerParameter = "trigger";
    readonly Type emitted;

    public FunctionTypes(IEnumerable<Function> functions)
    {
        // The blob webhook's address names its function as Host.Functions.<name>.
        var type = AssemblyBuilder.DefineDynamicAssembly(new AssemblyName("App"), AssemblyBuilderAccess.Run)
            .DefineDynamicModule("App").DefineType("Host.Functions", TypeAttributes.Public);
        foreach (var function in functions) Emit(type, function);
        emitted = type.CreateType();
    }

    public IReadOnlyList<Type> GetTypes() => [emitted];

    static (Type Type, CustomAttributeBuilder? Attribute) Binding(Trigger trigger) => trigger.Type switch
    {
        "httpTrigger" => (typeof(HttpExchange), null),
        "orchestrationTrigger" => (typeof(string), Attribute<OrchestrationTriggerAttribute>([])),
        "activityTrigger" => (typeof(string), Attribute<ActivityTriggerAttribute>([])),
        "timerTrigger" => (typeof(TimerInfo), Attribute<TimerTriggerAttribute>([trigger.Schedule!])),
        "eventGridTrigger" => (typeof(JObject), Attribute<EventGridTriggerAttribute>([])),
        "queueTrigger" => (typeof(string), Attribute<QueueTriggerAttribute>([trigger.QueueName!], ("Connection", trigger.Connection))),
        "blobTrigger" => (typeof(byte[]), Attribute<BlobTriggerAttribute>([trigger.Path!],
            ("Connection", trigger.Connection), ("Source", Enum.Parse<BlobTriggerSource>(trigger.Source!)))),
        _ => throw new NotSupportedException($"This host has no {trigger.Type}."),
    };

    static void Emit(TypeBuilder type, Function function)
    {
        var (triggerType, triggerAttribute) = Binding(function.Trigger);
        var returnsValue = function.Trigger.Type is "orchestrationTrigger" or "activityTrigger";
        Type[] parameters = [triggerType, typeof(Binder), .. function.HasDurableClient ? [typeof(string)] : Type.EmptyTypes];
        var method = type.DefineMethod(function.Name, MethodAttributes.Public | MethodAttributes.Static,
            returnsValue ? typeof(Task<object>) : typeof(Task), parameters);
        method.SetCustomAttribute(Attribute<FunctionNameAttribute>([function.Name]));

        var trigger = method.DefineParameter(1, ParameterAttributes.None, TriggerParameter);
        if (triggerAttribute != null) trigger.SetCustomAttribute(triggerAttribute);
        else method.SetCustomAttribute(Attribute<NoAutomaticTriggerAttribute>([]));
        method.DefineParameter(2, ParameterAttributes.None, "binder");
        if (function.HasDurableClient)
            method.DefineParameter(3, ParameterAttributes.None, "client").SetCustomAttribute(Attribute<DurableClientAttribute>([]));

        var code = method.GetILGenerator();
        code.Emit(OpCodes.Ldstr, function.Name);
        code.Emit(OpCodes.Ldarg_0);
        code.Emit(OpCodes.Ldarg_1);
        code.Emit(function.HasDurableClient ? OpCodes.Ldarg_2 : OpCodes.Ldnull);
        code.Emit(OpCodes.Call, typeof(Dispatcher).GetMethod(nameof(Dispatcher.Run))!);
        code.Emit(OpCodes.Ret);
    }

    static CustomAttributeBuilder Attribute<T>(string[] arguments, params (string Name, object? Value)[] properties) =>
        new(typeof(T).GetConstructor([.. arguments.Select(_ => typeof(string))])!, arguments,
            [.. properties.Select(property => typeof(T).GetProperty(property.Name)!)],
            [.. properties.Select(property => property.Value)]);
}
