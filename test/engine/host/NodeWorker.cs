using System.Collections.Concurrent;
using System.Diagnostics;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace EngineHost;

public record Trigger(string Type, string? Route, string[]? Methods, string? Schedule, string? Path, string? Source,
    string? QueueName, string? Connection);

public record Function(string Name, Trigger Trigger, bool HasDurableClient);

/// <summary>The one Node process that runs every function. When it dies, all that is in flight fails and another starts.</summary>
public class NodeWorker
{
    readonly string[] command;
    volatile Life current;

    class Life(Process process)
    {
        public readonly Process Process = process;
        public readonly TaskCompletionSource<Function[]> Loaded = new(TaskCreationOptions.RunContinuationsAsynchronously);
        public readonly TaskCompletionSource Ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        public readonly ConcurrentDictionary<string, TaskCompletionSource<JToken>> InFlight = new();
    }

    public NodeWorker(string[] command)
    {
        this.command = command;
        Start();
    }

    public Task<Function[]> Functions() => current.Loaded.Task;

    /// <summary>Gives the function's return value, in the worker's typed form.</summary>
    public async Task<JToken?> Invoke(string name, object data, object metadata, string? durableClient)
    {
        var life = current;
        await life.Loaded.Task;
        var id = Guid.NewGuid().ToString();
        var answered = life.InFlight[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        var request = JsonConvert.SerializeObject(new { id, name, data, metadata, durableClient });
        Report.Send(new { started = id, name });
        try
        {
            lock (life) life.Process.StandardInput.WriteLine(request);
            await Task.WhenAny(answered.Task, life.Ended.Task);
            if (!answered.Task.IsCompleted) throw new IOException("The Node worker died.");
            var answer = answered.Task.Result;
            if (answer["error"] is not { } error) return answer["value"];
            // The Durable extension finds a failed orchestrator's state in text of this form.
            throw new Exception($"Result: Failure\nException: {error["message"]}\nStack: {error["stack"]}");
        }
        finally
        {
            life.InFlight.TryRemove(id, out _);
            Report.Send(new { ended = id, failed = !answered.Task.IsCompleted || answered.Task.Result["error"] != null });
        }
    }

    [System.Diagnostics.CodeAnalysis.MemberNotNull(nameof(current))]
    void Start()
    {
        var options = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true };
        var life = current = new Life(Process.Start(options)!);
        Report.Send(new { worker = life.Process.Id });
        new Thread(() => Listen(life)) { IsBackground = true }.Start();
    }

    void Listen(Life life)
    {
        // A killed worker's last line may be cut short.
        while (life.Process.StandardOutput.ReadLine() is { } line && line.EndsWith('\t'))
        {
            var message = Json.Parse(line);
            if (message["functions"] is { } functions) life.Loaded.SetResult(functions.ToObject<Function[]>()!);
            else if (message["log"] != null) Report.Send(message);
            else life.InFlight[(string)message["id"]!].SetResult(message);
        }
        var loaded = !life.Loaded.TrySetException(new IOException("The Node worker died before it had loaded the app."));
        if (loaded || life.Process.WaitForExit(1000) && life.Process.ExitCode > 128) Start();
        life.Ended.SetResult();
    }
}
